"""What a maintainer runs from the root of the checkout. None of it is installed."""

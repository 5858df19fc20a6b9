"""Screenshots, charts and text: whole pixels, coded by what came before. `spec/graphics.md` defines the bytes."""

"""The model that codes a band's coefficients (spec/jpeg-model.md)."""

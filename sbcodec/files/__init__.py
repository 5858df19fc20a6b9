"""Reading and writing picture files at full depth, with their metadata."""

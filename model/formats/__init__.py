"""Files as others write them, read into the model and written out again."""

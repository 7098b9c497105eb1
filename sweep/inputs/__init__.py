"""The one place where what people save and type becomes text, numbers and tables."""

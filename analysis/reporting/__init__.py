"""The report. `contents` decides what it says, as a `Document`; the others write that to files."""

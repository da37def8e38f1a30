"""What every layer passes around: the table of data, the options, and files."""

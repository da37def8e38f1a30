"""How results are shown: as text, frames, plots and pages."""

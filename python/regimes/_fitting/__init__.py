"""`fit`, and the scikit-learn estimator over it."""

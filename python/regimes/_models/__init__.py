"""`Model` and its questions, `Stream`, `CustomModel` and `Network`."""

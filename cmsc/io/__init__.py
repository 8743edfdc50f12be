"""Files to a case, and cases and results to files. All tolerance for untidy input lives here."""

"""What a neurologist checks a case against: the EEG as recorded, and each whole train."""

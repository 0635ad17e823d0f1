"""The public functions, whose signatures declare their options."""

"""National estimates: epidemic curves, and their projection by age and sex."""

"""What a loop does: stability, errors, margins and responses."""

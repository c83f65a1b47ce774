"""Reading, checking, plotting, proving and reporting."""

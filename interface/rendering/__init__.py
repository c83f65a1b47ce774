"""Turn expressions and derivations into text, LaTeX, Markdown and JSON."""

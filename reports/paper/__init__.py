"""Results for papers and slides: matplotlib figures, LaTeX, Markdown and Excel."""

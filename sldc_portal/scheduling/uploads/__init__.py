"""The kinds of file that scheduling takes. `imports` has their pages, previews and jobs."""

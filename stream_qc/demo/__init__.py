"""What `stream-qc demo` shows, and how it runs."""

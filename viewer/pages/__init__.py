"""The dashboard's pages. Each module has `build(session)`, and is imported when it is first opened."""

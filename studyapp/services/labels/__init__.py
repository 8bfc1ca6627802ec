"""Labels, the schemes that group them, and the viewer that edits them."""

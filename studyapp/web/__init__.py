"""The pages. Each module has the forms, the views and the addresses of one part of the site."""

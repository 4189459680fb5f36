"""Numbers from a declaration. Never imports matplotlib or ipywidgets."""

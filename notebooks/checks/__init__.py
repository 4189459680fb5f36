"""The self-checks: one module a lesson. Saved notebooks name exercises, so a name never changes."""

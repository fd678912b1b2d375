"""The compiled engine for clusters. docs/method.md says how it works, and what it leaves out."""

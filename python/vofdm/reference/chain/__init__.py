"""The paper's system."""

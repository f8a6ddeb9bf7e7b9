"""What rides on packets: files and link tests, and the diagnosis when nothing does."""

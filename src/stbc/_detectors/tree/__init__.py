"""What the tree searches share: the sphere decoder and K-best."""

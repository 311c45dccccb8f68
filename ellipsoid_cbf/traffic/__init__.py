"""Who goes first, and which way round. This changes only what the QP aims for."""

"""One Pandera model per table. Internal: the public interfaces are the commands and the mart."""

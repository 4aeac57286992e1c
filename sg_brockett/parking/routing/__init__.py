"""The rough way round the obstacles, along which the law looks for the quickest."""

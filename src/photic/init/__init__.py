"""`photic init`: a first study file and sheet for a folder of recordings."""

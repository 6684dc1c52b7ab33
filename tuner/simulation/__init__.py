"""The compiled simulator, its objectives, and evaluation of many settings at once."""

"""OpenEXR files: scene-linear light in floats, through the OpenEXR package, loaded on use."""

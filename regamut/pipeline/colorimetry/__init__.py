"""From a sensor's values to colours: lights, white balance, matrices and camera profiles."""

# One metre square, with a wall from x = 0.75 to 1.
image: wall.pgm
resolution: 0.25
origin: [0.0, -0.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196

image: keepout.pbm
resolution: 3.0
origin: [-1.5, -3.35, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196

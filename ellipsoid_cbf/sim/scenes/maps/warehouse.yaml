image: warehouse.pbm
resolution: 0.2
origin: [-4.5, -3.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196

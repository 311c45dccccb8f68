image: warehouse_traffic.pbm
resolution: 0.3
origin: [-6.3, -3.9, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196

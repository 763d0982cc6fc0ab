"""Metal as geometry: polygons, ports and vias. It holds no physics and no file format."""

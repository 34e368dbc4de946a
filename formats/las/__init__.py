"""LAS, LAZ and COPC point clouds, after the ASPRS LAS Specification 1.0 to 1.4."""

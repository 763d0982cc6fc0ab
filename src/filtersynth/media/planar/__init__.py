"""Printed lines: microstrip, stripline and coplanar waveguide."""

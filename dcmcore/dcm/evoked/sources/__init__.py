"""Regions as dipoles, seen through a lead field on the data's leading spatial modes."""

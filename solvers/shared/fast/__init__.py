"""The fast engines, for one period in which only the plants are chosen: by columns, and by an interior-point method."""

"""The parts that min-sum, sum-product and auto share."""

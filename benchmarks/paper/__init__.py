"""`make paper`: the paper's experiments, over many seeds."""

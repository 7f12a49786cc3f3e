"""Finance and statistics: arrays and frames in, frames out. Every rate and weight is a fraction."""

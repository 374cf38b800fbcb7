"""From raw records to one ordered batch of updates: decoding, merging and bad records."""

//! Streams of JSON values, one on each line.

//! Tests of the streams batteries.

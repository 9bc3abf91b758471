//! Tests of the pages batteries.

//! Tests of the content batteries.

//! Tests of the identity batteries.

//! Tests of the openapi batteries.

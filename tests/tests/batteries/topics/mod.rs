//! Typed publish and subscribe.

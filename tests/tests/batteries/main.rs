//! The batteries. Each module gates its tests on the features that they need.

mod content;
mod identity;
mod openapi;
mod pages;
mod streams;

//! The pages on the API description and validation.

page!(openapi, "openapi.md", "openapi");
page!(validation, "validation.md", "validate");

import { createInertiaApp } from "@inertiajs/react";
import { options, resolve } from "./options";

void createInertiaApp({ ...options, resolve });

export interface Post {
  id: number;
  title: string;
  topic: string;
  paragraphs: string[];
}

declare module "@inertiajs/core" {
  interface InertiaConfig {
    sharedPageProps: { language: "en" | "de"; postCount: number };
    flashDataType: { success?: string };
  }
}

# The chat example's script is committed compiled, and must match its TypeScript.
compiled=$(mktemp -d)
npm run --prefix examples/chat/web build -- --outDir "$compiled"
diff "$compiled/chat.js" examples/chat/public/chat.js
rm -r "$compiled"

import { createRequire } from 'node:module'

// grammY and ioredis are CommonJS. In an ESM bundle, esbuild gives them a `require` that works only if there is a
// global one. Unbundled, this file sees no `require`, and in a CommonJS bundle no URL, so there it does nothing.
if (typeof require === 'function' && import.meta.url) globalThis.require ??= createRequire(import.meta.url)

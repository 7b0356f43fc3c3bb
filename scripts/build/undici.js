// Stands in for undici's index, which also loads WebSocket, caches and mocks, and loads fetch at once.
import connect from 'undici/lib/api/api-connect.js'
import Dispatcher from 'undici/lib/dispatcher/dispatcher.js'

// As the index does. ProxyAgent opens its tunnels with it.
Object.assign(Dispatcher.prototype, { connect })

export { default as Agent } from 'undici/lib/dispatcher/agent.js'
export { default as ProxyAgent } from 'undici/lib/dispatcher/proxy-agent.js'

export const fetch = async (...args) => (await import('undici/lib/web/fetch/index.js')).default.fetch(...args)

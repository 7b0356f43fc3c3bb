/**
 * Machines that hold a dialogue in one message, which they edit in place.
 *
 * @example
 * const quantity = widget.counter('quantity', { text: 'How many?', min: 1, max: 10 })
 */
export * as widget from './widget.ts'

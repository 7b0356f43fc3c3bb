import type { Finding } from '../../testing/index.ts'

export const findingLine = ({ check, message }: Finding): string => `${check}: ${message}`

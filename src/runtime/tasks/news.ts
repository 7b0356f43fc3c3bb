import type { TaskNews } from '../../format/entry.ts'
import { checkSize } from '../turn/data.ts'

function nameOf(news: TaskNews): string {
  if ('output' in news) return 'The output of'
  if ('progress' in news) return 'The progress value of'
  return 'sentBack' in news ? 'An event sent back by' : 'A snapshot of'
}

/** Throws if what a task tells its conversation is too large. */
export function checkNews(news: TaskNews, task: string, limit: number): void {
  checkSize(JSON.stringify(news), `${nameOf(news)} the task "${task}"`, limit)
}

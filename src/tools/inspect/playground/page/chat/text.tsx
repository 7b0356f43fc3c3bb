import type { MessageEntity } from 'grammy/types'
import { type ComponentChild, createElement, type JSX } from 'preact'

const TAGS: Partial<Record<MessageEntity['type'], string>> = {
  bold: 'b',
  italic: 'i',
  underline: 'u',
  strikethrough: 's',
  code: 'code',
  pre: 'pre',
  blockquote: 'blockquote',
  expandable_blockquote: 'blockquote',
}

/** A link is followed only if it leads to the web. */
export const webUrl = (url: string): string | undefined => (/^https?:\/\//i.test(url) ? url : undefined)

interface TextProps {
  readonly text: string
  readonly entities: readonly MessageEntity[] | undefined
  onCommand(command: string): void
}

/** Builds elements from Telegram's entities. The text itself only ever becomes text nodes. */
export function FormattedText({ text, entities = [], onCommand }: TextProps): JSX.Element {
  const wrap = (entity: MessageEntity, inner: ComponentChild[]): ComponentChild => {
    const covered = text.slice(entity.offset, entity.offset + entity.length)
    switch (entity.type) {
      case 'bot_command':
        return (
          <button type="button" class="link" onClick={() => onCommand(covered)}>
            {inner}
          </button>
        )
      case 'url':
      case 'text_link':
        return (
          <a
            href={webUrl('url' in entity ? entity.url : covered.includes('://') ? covered : `https://${covered}`)}
            target="_blank"
            rel="noreferrer"
          >
            {inner}
          </a>
        )
      case 'spoiler':
        return (
          <button type="button" class="spoiler" onClick={({ currentTarget }) => currentTarget.classList.add('shown')}>
            <span>{inner}</span>
          </button>
        )
      case 'custom_emoji':
        return inner
      default: {
        const tag = TAGS[entity.type]
        return tag ? createElement(tag, null, inner) : <span class="link">{inner}</span>
      }
    }
  }

  const endOf = ({ offset, length }: MessageEntity): number => offset + length
  const build = (from: number, to: number, candidates: readonly MessageEntity[]): ComponentChild[] => {
    const parts: ComponentChild[] = []
    let at = from
    for (const [index, entity] of candidates.entries()) {
      const [start, end] = [Math.max(at, entity.offset), Math.min(to, endOf(entity))]
      if (start >= end) continue
      parts.push(text.slice(at, start), wrap(entity, build(start, end, candidates.slice(index + 1))))
      at = end
    }
    return [...parts, text.slice(at, to)]
  }

  const outermostFirst = entities.toSorted((one, other) => one.offset - other.offset || other.length - one.length)
  return (
    <span class="text" dir="auto">
      {build(0, text.length, outermostFirst)}
    </span>
  )
}

import type { Message, Poll } from 'grammy/types'
import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { Icon, type IconName } from '../controls/icon.tsx'
import { fileSize, money } from '../format.ts'
import { useLink } from '../link.ts'

const FILES = ['animation', 'video', 'video_note', 'audio', 'voice', 'document'] as const

interface AttachmentProps {
  readonly message: Message
  onVote(options: number[]): void
}

/** Whatever a message holds besides its text. */
export function Attachment({ message, onVote }: AttachmentProps): JSX.Element | null {
  const { url } = useLink()
  const { photo, sticker, contact, location, venue, dice, poll, invoice, paid_media } = message
  const kind = FILES.find((it) => message[it])
  const file = kind && message[kind]
  if (photo) return <Photo src={url('file', photo.at(-1)?.file_id ?? '')} />
  if (sticker) return <p class="emoji">{sticker.emoji ?? '🖼️'}</p>
  if (dice) return <p class="emoji">{`${dice.emoji} ${dice.value}`}</p>
  if (poll) return <PollCard poll={poll} onVote={onVote} />
  if (contact)
    return (
      <Card icon="person" title={[contact.first_name, contact.last_name].join(' ')} detail={contact.phone_number} />
    )
  if (location) {
    const coordinates = `${location.latitude.toFixed(4)}, ${location.longitude.toFixed(4)}`
    return (
      <>
        <div class="map">
          <Icon name="place" />
        </div>
        <Card title={venue?.title ?? 'Location'} detail={venue?.address ?? coordinates} />
      </>
    )
  }
  if (invoice) return <Card title={`${invoice.title} · ${money(invoice)}`} detail={invoice.description} />
  if (paid_media) return <Card icon="photo" title="Paid media" detail={`⭐ ${paid_media.star_count}`} />
  if (!file) return null
  const name = ('file_name' in file && file.file_name) || kind.replace('_', ' ')
  return (
    <a class="download" href={url('file', file.file_id)} download={name}>
      <Card icon={kind === 'document' ? 'file' : 'play'} title={name} detail={fileSize(file.file_size)} />
    </a>
  )
}

/** The emulator fetches no URL, and gives such a photo one grey pixel. */
function Photo({ src }: { readonly src: string }): JSX.Element {
  const [isBlank, setBlank] = useState<string>()
  return isBlank === src ? (
    <div class="photo blank" role="img" aria-label="A picture that the playground does not have">
      <Icon name="photo" />
    </div>
  ) : (
    <img
      class="photo"
      src={src}
      alt="Sent to the chat"
      onLoad={({ currentTarget }) => currentTarget.naturalWidth === 1 && setBlank(src)}
      onError={() => setBlank(src)}
    />
  )
}

function Card({ icon, title, detail }: { icon?: IconName; title: string; detail: string }): JSX.Element {
  return (
    <div class="card">
      {icon && (
        <span class="disc">
          <Icon name={icon} />
        </span>
      )}
      <div>
        <b>{title}</b>
        <span>{detail}</span>
      </div>
    </div>
  )
}

function PollCard({ poll, onVote }: { poll: Poll; onVote(options: number[]): void }): JSX.Element {
  const [ticked, setTicked] = useState<number[]>([])
  const choose = (index: number): void => {
    if (!poll.allows_multiple_answers) onVote([index])
    else setTicked(ticked.includes(index) ? ticked.filter((it) => it !== index) : [...ticked, index])
  }
  return (
    <div class="poll">
      <Card title={poll.question} detail={poll.is_closed ? 'Final results' : poll.type === 'quiz' ? 'Quiz' : 'Poll'} />
      {poll.options.map(({ text, voter_count }, index) => (
        <button
          key={index}
          type="button"
          disabled={poll.is_closed}
          aria-pressed={ticked.includes(index)}
          onClick={() => choose(index)}
        >
          <span>{text}</span>
          <b>{voter_count}</b>
        </button>
      ))}
      {ticked.length > 0 && (
        <button type="button" class="link" onClick={() => [onVote(ticked), setTicked([])]}>
          Vote
        </button>
      )}
    </div>
  )
}

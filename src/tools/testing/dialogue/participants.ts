import type { EmulatedGroup, EmulatedPerson, EmulatedUser, Emulator } from '../emulator/index.ts'
import { type Attachment, type DialogueStep, EDITED_TEXT, REACTION } from './step.ts'

/** Where a dialogue is held: each person in their own chat with the bot, or all in one group. */
export type ChatKind = 'private' | 'group'

/** The people of a dialogue. In a group the first is an admin, and so is the bot. */
export class Participants {
  readonly people: EmulatedPerson[] = []
  readonly #emulator: Emulator
  readonly #group: EmulatedGroup | undefined

  constructor(emulator: Emulator, place: ChatKind) {
    this.#emulator = emulator
    this.people.push(emulator.user())
    if (place === 'private') return
    this.#group = emulator.group({ botStatus: 'administrator' })
    this.people[0] = this.#group.member(this.person(0), { status: 'creator' })
  }

  person(number = 0): EmulatedPerson {
    while (this.people.length <= number) {
      const user = this.#emulator.user()
      this.people.push(this.#group ? this.#group.member(user) : user)
    }
    return this.people[number] as EmulatedPerson
  }

  /** Performs a step that a person takes with no button. */
  act(step: DialogueStep): void {
    const person = this.person(step.by)
    if ('says' in step) person.says(step.says)
    else if ('sends' in step) attach(person, step)
    else if (!('does' in step)) return
    else if (step.does === 'pays') person.pays()
    else if (step.does === 'edits') person.edits(EDITED_TEXT)
    else if (step.does === 'votes') person.votes(0)
    else if (step.does === 'reacts') person.reacts(REACTION)
    else (person as EmulatedUser).blocks()
  }
}

function attach(person: EmulatedPerson, { sends: kind, with: options = {} }: Attachment): void {
  if (kind === 'contact') person.sendsContact(options)
  else if (kind === 'location') person.sendsLocation(options)
  else if (kind === 'album') person.sendsAlbum([options, {}])
  else if (kind === 'document') person.sendsDocument(options)
  else if (kind === 'sticker') person.sendsSticker(options)
  else person.sendsMedia(kind, options)
}

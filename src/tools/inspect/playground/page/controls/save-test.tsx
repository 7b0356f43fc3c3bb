import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { TestView } from '../../view.ts'
import { useLink } from '../link.ts'
import { Dialog } from './dialog.tsx'
import { Icon } from './icon.tsx'

export function SaveTest(): JSX.Element {
  const { send, notify } = useLink()
  const [test, setTest] = useState<TestView>()
  const [timed, setTimed] = useState(false)
  const show = async (): Promise<void> => {
    const answer = await send<TestView>({ type: 'showTest' })
    setTimed(answer?.timeMattered ?? false)
    setTest(answer)
  }
  const source = (timed ? test?.timed : test?.untimed) ?? ''
  const save = async (): Promise<void> => {
    const saved = await send<{ path: string }>({ type: 'saveTest', timed })
    if (saved) notify(`Saved as ${saved.path}`)
  }
  return (
    <>
      <button type="button" class="button" title="Save the dialogue as a test" onClick={show}>
        <Icon name="test" />
        <span>Save as test</span>
      </button>
      {test && (
        <Dialog
          title="The dialogue as a test"
          action="Save beside the bot"
          onSubmit={save}
          onClose={() => setTest(undefined)}
        >
          <textarea class="source" readOnly wrap="off" aria-label="The test's source" value={source} />
          <label class="check">
            <input type="checkbox" checked={timed} onChange={({ currentTarget }) => setTimed(currentTarget.checked)} />
            Let the same time pass between the steps
          </label>
        </Dialog>
      )}
    </>
  )
}

#pragma once

#include <map>
#include <mutex>

namespace DoD::internal
{
  /**
   * Remembers the results of a function, for several threads. Two of them may compute the same
   * result at once, and one is then dropped. So it must depend on nothing but the key.
   */
  template <typename Key, typename Value>
  class Memo
  {
  public:
    /** The value for @p key, from `compute()` if there is none yet. */
    template <typename Compute>
    const Value &
    operator()(const Key &key, const Compute &compute)
    {
      if (const Value *known = find(key))
        return *known;
      Value                 value = compute();
      const std::lock_guard lock(mutex);
      return values.try_emplace(key, std::move(value)).first->second;
    }

    /** The value for @p key, or null. */
    const Value *
    find(const Key &key) const
    {
      const std::lock_guard lock(mutex);
      const auto            entry = values.find(key);
      return entry == values.end() ? nullptr : &entry->second;
    }

  private:
    mutable std::mutex   mutex;
    std::map<Key, Value> values;
  };
} // namespace DoD::internal

<?xml version="1.0" encoding="UTF-8"?>
<texts>
  <text xml:lang="zh">
    <title>灯塔</title>
    <p>每天傍晚，守塔人点亮灯塔，等待渔船回家。</p>
    <p>暴风雨过后，大海又安静了下来。</p>
  </text>
  <text xml:lang="ja">
    <title>灯台</title>
    <p>毎晩、灯台守はランタンに火をともして、海を眺めます。</p>
    <p>嵐が過ぎると、小さな船が港に帰ってきます。</p>
  </text>
  <text xml:lang="ko">
    <title>등대</title>
    <p>매일 저녁 등대지기는 등대에 불을 밝히고 바다를 바라봅니다.</p>
    <p>폭풍이 지나가면 작은 배들이 항구로 돌아옵니다.</p>
  </text>
</texts>
